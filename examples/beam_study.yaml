# Which prior learns the cantilever from the fewest runs?
datasets: [beam.csv]
base:
  basis: {total_order: {degree: 2}}
priors: [adaptive, horseshoe, ridge]
train_sizes: [15, 30]
splits: {repeats: 3}
