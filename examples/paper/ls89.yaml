# Turbine heat flux from 15 of 21 experiments (arXiv:2203.03508, sections 5.1 and 5.2).
# Link or copy the data into a folder named data beside this file; docs/paper.md says where they come from.
datasets: [data/ls89/experiment.csv]
base:
  inputs:
    - {name: Ti, uniform: {lower: 1, upper: 6}}
    - {name: Ma, uniform: {lower: 0.7, upper: 1.1}}
    - {name: Re, uniform: {lower: 5e5, upper: 2e6}}
  outputs: [{name: heat_flux, noise: {sd: 3}}]
  basis: {total_order: {degree: 3}}
  prior: {gaussian: {sd: 1}}
variants:
  - name: zero prior
  - name: conditioned on the mean
    spec: {conditions: [{mean: {}, value: 55.7}]}
  - name: CFD prior
    spec: {prior: {gaussian: {sd: 1, mean_from: {data: data/ls89/cfd.csv}}}}
train_sizes: [15]
splits: {repeats: 100}
