{extends: "paper.yml#sandbar-rule", species: null, export: {fleet: 1}}  # for released specs that name this file
