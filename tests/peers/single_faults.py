"""Decodes each error of a model by itself."""

import numpy as np
import qgbp

PRESETS = ["fast", "balanced", "accurate"]


def miscorrected(dem, preset):
    """The errors whose syndrome gets a heavier correction in another class, in three orders."""
    parsed = qgbp.Decoder.from_detector_error_model(dem)
    found = []
    for seed in range(3):
        rng = np.random.default_rng(seed)
        rows, columns = np.arange(parsed.num_detectors), np.arange(parsed.num_errors)
        if seed:
            rows, columns = rng.permutation(rows), rng.permutation(columns)
        checks = parsed.check_matrix()[rows][:, columns]
        flips, priors = parsed.observables_matrix()[:, columns], parsed.priors[columns]
        decoder = qgbp.Decoder.from_check_matrix(checks, priors, flips, preset)
        details = decoder.decode_batch_detailed(checks.T, posteriors=False)
        assert details.converged.all()
        costs = np.log(1 / priors - 1)
        is_heavier = details.corrections @ costs > costs + 1e-6
        found += columns[is_heavier & (details.predictions != flips.T).any(axis=1)].tolist()
    return found
