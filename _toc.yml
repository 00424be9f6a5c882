format: jb-book
root: book/intro
parts:
  - caption: The paper
    chapters:
      - file: notebooks/model
      - file: notebooks/scenario_generation
      - file: notebooks/outer_approximation
      - file: notebooks/evpi
      - file: notebooks/benchmarks
  - caption: On a real line
    chapters:
      - file: notebooks/peak
      - file: notebooks/timetable
      - file: notebooks/fleet
      - file: notebooks/operations
  - caption: Manual
    chapters:
      - file: book/glossary
      - file: book/rerun
      - file: book/planning
      - file: book/gates
      - file: book/simulating
      - file: book/gtfs
      - file: book/parameters
      - file: book/formats
      - file: book/limitations
      - file: book/code
      - file: book/api
      - file: book/releases
      - file: book/runtimes
      - file: book/bibliography
