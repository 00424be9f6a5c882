format: jb-book
root: book/intro
parts:
  - caption: Chapters
    chapters:
      - file: notebooks/model
      - file: notebooks/scenario_generation
      - file: notebooks/outer_approximation
      - file: notebooks/evpi
      - file: notebooks/benchmarks
      - file: notebooks/timetable
  - caption: Manual
    chapters:
      - file: book/rerun
      - file: book/parameters
      - file: book/formats
      - file: book/limitations
      - file: book/code
      - file: book/api
      - file: book/runtimes
      - file: book/bibliography
