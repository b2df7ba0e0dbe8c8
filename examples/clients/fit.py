import pandas as pd

import bpc

runs = pd.read_csv("examples/beam.csv")
with bpc.Client() as client:  # BPC_SERVER, or else a local server of its own
    model = client.fit(runs, "deflection_mm", prior="horseshoe", degree=2, seed=7)
    print("mean", model.result()["outputs"][0]["mean"]["mean"])
    print(model.sobol()[["first", "total"]])
    print(model.predict(runs.head(3)))
