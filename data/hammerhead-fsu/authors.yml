{extends: "paper.yml#authors", species: null, export: {fleet: 1}}  # for released specs that name this file
