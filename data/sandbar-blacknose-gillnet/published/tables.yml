record: set
selection: {alpha: 0.05, min_delta_pct: 1}
levels: {year: 14, area: 5, season: 3, set_time: 4, depth: 2, net: 2}
diagnostics: >-
  The authors judged the diagnostic plots acceptable for both species. For sandbar shark they describe residuals that
  are about normal, and centred on zero in each year.
slips:
  - where: Table 3
    finding: The table has a season called Winter, where the methods have Summer (June to August).
    look_for: [WINTER 47.9, Summer=Jun-Aug]
  - where: Methods
    finding: >-
      Indices are said to be given only to 2005, from an analysis that ran to 2006, but Tables 2, 6 and 7 reach 2009.
      The passage may date from an earlier report.
    look_for: [through 2006, through 2005, 1996-2009]
questions:
  - >-
    Did sandbar sharks decline? The index does fall from 1997 to 2008, but its last year, 2009, is its highest, and each
    year rests on a handful of positive sets.
  - >-
    Could the change of mesh in 2005 have changed the catch rates? The authors foresaw this and compared the two
    nets, but in 2006 only, when no sandbar or adult blacknose shark was caught.
  - >-
    How should an assessment treat the years with no catch? Sandbar has no index in 2006, nor adult blacknose in 1999,
    2000 and 2006. The method cannot estimate a zero, but leaving those years out hides the lowest ones.
contents:  # the paper's tables and figures, in its order
  Figure 1: The study site.
  Table 1: The choice of terms for sandbar sharks.
  Table 2: The sandbar index.
  Figure 2 (lengths): Sandbar lengths by year.
  Figure 2: The sandbar index and nominal CPUE.
  Table 3: Sets by factor and level.
  Figure 3: Sandbar residuals, as a histogram, a Q-Q plot and by year.
  Table 4: Mean size by year, which the text cites but our copy lacks.
  Table 5: The choice of terms for juvenile blacknose sharks.
  Table 6: The adult blacknose index.
  Table 7: The juvenile blacknose index.
  Figure 3 (lengths): Blacknose lengths by year.
  Figure 4: The blacknose indices and nominal CPUE.
  Figure 5: Blacknose residuals, as a histogram, a Q-Q plot and by year.
tables:
  - key: deviance-sandbar
    label: Table 1
    kind: deviance
    series: sandbar shark
    caption: >-
      Forward selection for sandbar shark. The binomial fits with set time and net have no test:
      the paper reports a Hessian that was not positive definite.
    binomial_unit: record
    override: the paper explains that it kept year alone because so few sets were positive
    readings:
      model-records: Table 1 appears to lack one area altogether, since area takes 3 df there and 4 in Table 5.
      model-years: >-
        Table 1's final model has the smaller sample too: its BIC implies 22 to 27 df, which fits 36 positive sets and
        not 42. So it is Table 2 that seems to come from another run.
  - key: mixed-sandbar
    label: Table 1
    kind: mixed
    series: sandbar shark
    caption: Fit criteria of the final, year-only models for sandbar shark.
  - key: index-sandbar
    label: Table 2
    kind: index
    series: sandbar shark
    caption: Sets, and standardized and nominal sandbar sharks per net hour, by year. None was caught in 2006.
    name: Sandbar, gillnets
    trend: The authors read the sandbar index as declining.
    claim: a decline
    readings:
      total-records: The text may leave out area APL, whose 2.9% of the sets would be about the 40 in question.
    restoration: >-
      No year's count is below the least that its nominal CV allows. The paper's Table 1 prints a smaller variance,
      0.309, but from a run with only 36 positives.
  - key: frequencies
    label: Table 3
    kind: frequencies
    series: sandbar shark
    caption: Percentage of sets at each level of each factor. Its Winter must be the methods' Summer.
  - key: deviance-juvenile
    label: Table 5
    kind: deviance
    series: juvenile blacknose
    caption: Forward selection for juvenile blacknose shark.
    binomial_unit: record
  - key: mixed-juvenile
    label: Table 5
    kind: mixed
    series: juvenile blacknose
    caption: Fit criteria for juvenile blacknose shark, with each year interaction as a random term.
  - key: index-adult
    label: Table 6
    kind: index
    series: adult blacknose
    caption: Sets, and standardized and nominal adult blacknose sharks per net hour, by year.
    name: Adult blacknose, gillnets
    trend: The authors read the adult blacknose index as stable.
    claim: no trend
    restoration: Here too, no year's count is below the least that its nominal CV allows.
  - key: index-juvenile
    label: Table 7
    kind: index
    series: juvenile blacknose
    caption: Sets, and standardized and nominal juvenile blacknose sharks per net hour, by year.
    name: Juvenile blacknose, gillnets
    trend: The authors read the juvenile blacknose index as declining.
    claim: a decline
