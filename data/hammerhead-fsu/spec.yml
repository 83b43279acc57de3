title: Great hammerhead in the Florida State University longline survey
data: records.csv            # one row per set
simulated: true
record: set
date: date
years: [2011, 2019]
catch: great_hammerhead
effort: [hooks, soak_hours]
unit: sharks per hook hour
factors:
  region: region
  survey: survey
  season: {column: month, groups: {Wet: [7, 8, 9, 10, 11], Dry: [12, 1, 2, 3, 4, 5, 6]}}
  bait: {column: bait, groups: {Ladyfish: [Ladyfish]}, other: Other}
  depth: {column: depth_m, breaks: [10], labels: [Shallow, Deep]}
covariates:
  temperature: temperature_c
  salinity: salinity_ppt
  oxygen: oxygen_mg_l
selection: {binomial_unit: records}
method: {binomial_unit: cells}
map:
  latitude: latitude
  longitude: longitude
  places:
    Key West: [24.555, -81.78]
    Islamorada: [24.92, -80.63]
    Florida Bay: [25.03, -80.80]
    Ponce de Leon Bay: [25.37, -81.14]
