# What `cpuebook new sets.csv --catch Sharks` drafts, with the tutorial's wording and without the comments.
title: "An example paper: sharks in an invented longline survey"
species: sharks
data: sets.csv
simulated: true
record: set
date: Date
catch: Sharks
effort: [Hooks, Soak hours]
per: 100
unit: sharks per 100 hook hours
approach: predictive
factors:
  ground: Ground
  bait: Bait
covariates:
  hooks: {column: Hooks, log: true}
  soak_hours: {column: Soak hours, log: true}
  day_of_year: {column: day_of_year, smooth: true, drift: true}
  temperature: {column: Temperature, smooth: true}
random: [ground*day_of_year]
area:
  factor: ground
  drift: true
method:
  distribution: average
  variance: robust
cluster: [year, day_of_year]
space: {latitude: Latitude, longitude: Longitude}
names:
  soak_hours: {name: soak time, unit: hours}
  temperature: {name: water temperature, unit: °C}
diagnostics: {bootstrap: 50}  # fewer than the usual 200, so that the book builds quickly
paper:
  introduction: >-
    This is the paper that the manual's tutorial produces. Only this paragraph and the discussion were
    written for it. The rest is worded from the records and the model.
  discussion: discussion.md
