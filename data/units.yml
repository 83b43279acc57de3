# For each unit that one of the papers uses: the other units that a file might have, with the words that stand for them
# in a column's name, and the keys of `derive` that convert them. `cpuebook new --like` warns from this.
m:
  feet: {words: "ft|feet|foot", times: 0.3048}
  fathoms: {words: "fm|fms|fath|fathoms?", times: 1.8288}
  centimetres: {words: "cm|centimet(er|re)s?", times: 0.01}
cm:
  millimetres: {words: "mm|millimet(er|re)s?", times: 0.1}
  inches: {words: "in$|inch|inches", times: 2.54}
  feet: {words: "ft|feet|foot", times: 30.48}
  metres: {words: "m|met(er|re)s?", times: 100}
miles:
  kilometres: {words: "km|kilomet(er|re)s?", times: 0.621371}
  nautical miles: {words: "nm|nmi|nautical", times: 1.150779}
  metres: {words: "m|met(er|re)s?", times: 0.000621371}
  feet: {words: "ft|feet|foot", times: 0.000189394}
minutes:
  hours: {words: "h|hrs?|hours?", times: 60}
  seconds: {words: "s|secs?|seconds?", times: 0.0166667}
hours:
  minutes: {words: "mins?|minutes?", times: 0.0166667}
  days: {words: "days?", times: 24}
days:
  hours: {words: "h|hrs?|hours?", times: 0.0416667}
°C:
  degrees Fahrenheit: {words: "f|degf|fahr|fahrenheit", times: 0.555556, plus: -17.7778}
