"""Any mix of patterns, loads and TIDES forms gives the true line back, passenger for passenger."""

import numpy as np
import pytest
import service as s


def mix(seed):
    rng = np.random.default_rng(seed)
    kind = {name: rng.random() < 0.4 for name in ("express", "short", "loop")}
    line = s.service_line(seed, **kind, carried=int(rng.choice([0, 20])))
    export = s.Tides.of(line, seed)
    export.container = str(rng.choice(["csv", "folder", "zip"]))
    changes = [
        rng.choice([s.detour, s.detour_with_skipped_rows]),
        *[s.logged_on_the_trip_before] * (not kind["loop"]),
        *(s.respelt_route, s.missing_stop_ids),
    ]
    changes = [change for change in changes if rng.random() < 0.4]
    for change in changes:
        change(export)
    forms = [rng.choice(s.TIME_FORMS), rng.choice(s.COUNT_FORMS), s.whole_header]
    export.forms = [form for form in forms if rng.random() < 0.6]
    names = [name for name in kind if kind[name]] + [n.__name__ for n in changes + export.forms]
    return line, export, " ".join(names)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::brt.InputWarning")
@pytest.mark.parametrize("seed", range(16))
def test_any_mix_of_service_gives_the_true_line_back(seed, tmp_path):
    line, export, names = mix(seed)
    found = export.read(tmp_path)
    assert (found.stops, found.dates) == (line.stops, line.dates), names
    # A row without its stop, beside stops that the trip passes, may fit no gap and be set aside.
    lost = 0.003 if "missing_stop_ids" in names else 1e-12
    assert (found.served != line.served).mean() <= lost, names
    assert np.abs(found.boardings - line.boardings).sum() <= lost * line.boardings.sum(), names
    assert found.ledger.chosen == line.boardings.sum(), names
    assert np.abs(found.times - line.times)[line.served].mean() <= lost + 1e-6, names
    assert np.abs(found.carried - line.carried).mean() <= 20 * lost, names
    assert np.abs(found.loads - line.loads)[line.boardable].mean() <= 20 * lost, names
