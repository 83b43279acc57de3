extends: spec.yml
series:
  juvenile: {species: juvenile blacknose shark}
  adult:
    title: Adult blacknose shark in the northwest Florida gillnet survey
    species: adult blacknose shark
    catch: {where: {stage: {only: [adult]}}}
    binomial: {terms: [year]}
    positive: {terms: [year]}
  sandbar:
    title: Sandbar shark in the northwest Florida gillnet survey
    species: sandbar shark
    catch: {target: Sandbar shark, where: null}
    binomial: {terms: [year]}
    positive: {terms: [year]}
    alternatives:
      sandbar-rule: {binomial: null, positive: null}   # the terms that the rule chooses
