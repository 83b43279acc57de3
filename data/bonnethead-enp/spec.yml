title: Bonnethead in Everglades National Park angler interviews
data: records.csv.gz         # the Park Service's layout: one row per trip, species and disposition
simulated: true
record: trip
date: eventDate
years: [1983, 2011]
catch:                       # harvested and released rows are added together
  join: [interviewLocation, eventDate, interviewNumber]
  species: commonName_catch
  target: Bonnethead
  count: individualCount
ignore: [interviewer]
effort: [numPeople, hoursFished]
unit: sharks per angler hour
keep:                        # `single` drops a trip whose rows contradict each other
  areaFished: {except: [Unknown], single: true}
  numPeople: {single: true}
  hoursFished: {single: true}
  fishingPartyComposition: {single: true}
  commonName_pref: {single: true}
subset: {method: association, min_share: 0.01, top: 3}
factors:
  area:                      # assumed: the paper does not say how the Park's codes make its six areas
    column: areaFished
    groups: {IF: [1, 1E, 1W], OF: [2, 2E, 2W], CS: [3, 3E, 3W], WB: [4], NA: [5], TI: [6, 6C, 6N, 6S]}
  target:
    column: commonName_pref
    groups:
      Shark: [Bonnethead, Blacktip Shark, Bull Shark, Lemon Shark, Sharks]
      Snapper: [Gray Snapper]
      Snook: [Common Snook]
      Tarpon: [Tarpon]
      Trout: [Spotted Seatrout]
      Other: [""]            # no preference
    other: Other
  season: {column: month, groups: {Dry: [12, 1, 2, 3, 4, 5], Wet: [6, 7, 8, 9, 10, 11]}}
  fisher: {column: fishingPartyComposition, groups: {Skilled: [Skilled]}, other: Other}
method: {binomial_unit: cells}
lengths: {data: lengths.csv, column: total_length_mm, label: Total length (mm)}
names: {area: area, numPeople: party size, commonName_pref: species sought}
paper: {scale: max}
