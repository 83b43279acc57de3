# Every set, with or without water readings, for the map and the nominal series.
extends: spec.yml
factors: null
covariates: null
