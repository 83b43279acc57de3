# Adult blacknose shark, with the authors' year-only models.
extends: spec.yml
title: Adult blacknose shark in the northwest Florida gillnet survey
catch: {where: {stage: {only: [adult]}}}
binomial: {terms: [year]}
positive: {terms: [year]}
