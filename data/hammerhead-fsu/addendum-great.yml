# The addendum gives neither its habitat rule nor its models. Both are this project's assumptions.
extends: spec.yml
keep:
  habitat: {only: [Channel, Reef, Shelf edge]}
covariates: null
