{extends: "paper.yml#addendum-great", species: null, export: {fleet: 1}}  # for released specs that name this file
