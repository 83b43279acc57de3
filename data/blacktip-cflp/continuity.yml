{extends: "paper.yml#continuity"}  # for released specs that name this file
