"""Two studies of the simulator on the Salvador lines, printed as JSON.

python tests/salvador_studies.py DATA > book/stored/simulation/studies.json
"""

import json
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import brt
from brt.files.provenance import provenance
from brt.transit.circuit.model import calibrate_circuit
from brt.transit.circuit.ranking import CircuitIntervention, rank_circuit
from brt.transit.records.reading import read_directions
from brt.transit.simulation.dispatching import regular
from brt.transit.simulation.validation import validate

COMMAND = "python tests/salvador_studies.py DATA"
LINES, FLEETS, DAYS = ("1145", "1637", "137"), range(7, 17), 90


def slowing(name, directions):
    """The test on unseen days, without and with the time that a long gap costs."""
    for records in directions:
        for used in (False, True):
            wait, spread = validate(records, slowing=used).errors()
            route = {"line": name, "direction": records.direction, "slowing": used}
            yield route | {"wait_error": wait, "spread_error": spread}


def fleets(name, directions):
    """What regular dispatch saves with each fleet, against the line with its recorded buses."""
    circuit = calibrate_circuit(directions)
    even = [regular(line) for line in circuit.lines]
    candidates = {
        buses: CircuitIntervention("Regular dispatch", replace(circuit, buses=buses), even)
        for buses in FLEETS
    }
    for row in rank_circuit(circuit, candidates, DAYS).table.sort_index().to_dict("records"):
        yield {"line": name, "recorded_buses": circuit.usual_buses} | row


def main(folder):
    warnings.simplefilter("ignore", brt.InputWarning)
    found = {"slowing": [], "fleets": []}
    for name in LINES:
        directions = read_directions(Path(folder, f"salvador-{name}", "both_directions.csv.gz"))
        found["slowing"] += slowing(name, directions)
        found["fleets"] += fleets(name, directions)
    json.dump(provenance() | {"command": COMMAND} | found, sys.stdout, indent=2)
    sys.stdout.write("\n")


if __name__ == "__main__":
    main(sys.argv[1])
