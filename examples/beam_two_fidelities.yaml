# Ten costly runs, helped by a hundred from a coarse model that is 7% off.
outputs:
  - {name: fine, data: beam.csv, column: deflection_mm, rows: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]}
  - {name: coarse, data: beam_coarse.csv, column: deflection_mm}
basis: {total_order: {degree: 3}}
