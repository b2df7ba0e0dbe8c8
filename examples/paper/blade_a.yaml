# Learning curves of a sparse and a non-sparse prior on fan blade A (arXiv:2203.03508, section 5.3).
# Link or copy the data into a folder named data beside this file; docs/paper.md says where they come from.
datasets: [data/blades/a_train.csv]
base:
  inputs: [{name: "x*", uniform: {lower: -1, upper: 1}}]
  outputs: [{name: efficiency}]
  basis: {total_order: {degree: 2}}
priors: [horseshoe, ridge]
train_sizes: [50, 100, 150, 200]
splits: {repeats: 5, test_fraction: 0.25}
