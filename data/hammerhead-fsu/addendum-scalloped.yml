{extends: "paper.yml#addendum-scalloped", species: null, export: {fleet: 1}}  # for released specs that name this file
