import pandas as pd
from sklearn.datasets import load_breast_cancer

import dcast

data = load_breast_cancer(as_frame=True)
answers = pd.Series(data.target_names[data.target])
table = data.data.assign(diagnosis=answers.where(data.data["mean area"] <= 600))

print(dcast.diagnose(table, "diagnosis"))  # A pandas, Polars or Arrow table, or a path.
model = dcast.fit(table, "diagnosis")
audit = dcast.suggest(model, table, n=60, purpose="audit")
audit["diagnosis"] = answers  # You would label these 60 rows yourself.
found = dcast.estimate(table, "diagnosis", model=model, audit=audit)
print(f"\nAccuracy on the {found.n_unlabeled} unlabeled rows: {found.metrics['accuracy']}")
print(f"Malignant among them: {found.shares['malignant']}")
