{extends: "paper.yml#authors"}  # for released specs that name this file
