format: jb-book
root: book/introduction
parts:
  - caption: Methods and findings
    chapters:
      - file: book/method
      - file: book/predictive
      - file: book/findings
  - caption: The five papers
    chapters:
      - {file: notebooks/bonnethead-trammel, title: "Bonnethead: trammel nets"}
      - {file: notebooks/bonnethead-enp, title: "Bonnethead: Everglades anglers"}
      - {file: notebooks/sandbar-blacknose-gillnet, title: "Sandbar and blacknose: gillnets"}
      - {file: notebooks/blacktip-cflp, title: "Blacktip: logbooks"}
      - {file: notebooks/hammerhead-fsu, title: "Hammerheads: longlines"}
  - caption: The evidence
    chapters:
      - file: book/by-hand
      - file: book/coverage
      - file: book/validation
  - caption: Manual
    chapters:
      - file: book/manual/tutorial
      - {file: notebooks/new-survey, title: The tutorial's paper}
      - file: book/manual/paper
      - file: book/manual/update
      - file: book/manual/lengths
  - caption: Reference
    chapters:
      - file: book/manual/approaches
      - file: book/manual/commands
      - file: book/manual/spec
      - file: book/manual/draft
      - file: book/manual/files
      - file: book/manual/checks
      - file: book/manual/api
      - file: book/manual/notebooks
      - file: book/manual/sas
      - file: book/manual/review
      - file: book/manual/speed
      - file: book/manual/architecture
      - file: book/manual/maintaining
