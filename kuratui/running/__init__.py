"""From a study to its finished runs: the plan, the batches and the workers that take them."""
