# Sandbar shark, with the authors' year-only models.
extends: sandbar-rule.yml
binomial: {terms: [year]}
positive: {terms: [year]}
