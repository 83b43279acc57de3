# The tutorial's spec, after its one edit.
title: "An example paper: sharks in an invented longline survey"
data: sets.csv
simulated: true
record: set
date: Date
catch: Sharks
effort: [Hooks, Soak hours]
per: 100
unit: sharks per 100 hook hours
factors:
  month: month
  ground: Ground
  temperature: {column: Temperature, breaks: [27, 29]}
  bait: Bait
map: {latitude: Latitude, longitude: Longitude}
paper:
  introduction: >-
    This is the paper that the manual's tutorial produces. Only this paragraph and the discussion were
    written for it. The rest is worded from the records and the models.
  discussion: discussion.md
