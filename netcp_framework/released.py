"""The bundled names of netcp 0.1.0, each with its options. Nothing is ever added here.

A name or an option that netcp gained later may already be in use by an outside plugin, and gives way to it.
"""

OPTIONS = {
    "model": {
        "care": "covariates home_advantage prior_scale code",
        "nar": "max_lag covariates common_shock node_effects scale period exclude shocks clip code refinement",
        "poisson": "groups period exclude shocks",
        "sbm": "degree_corrected max_communities mixing code",
        "spectral": "f_max oversampling max_lines n_samples candidates code",
        "stergm": "terms formation persistence conditional period exclude shocks",
    },
    "searcher": {
        "bottomup": "polish",
        "exact": "grid",
        "fused-lasso": "rule n_penalties least_penalty quantile",
        "genetic": (
            "islands population migrate_every migrants patience max_migrations crossover initial_rate "
            "lasso_start local"
        ),
        "pelt": "",
        "scan": "",
        "screening": "polish",
        "topdown": "polish",
    },
    "criterion": {
        "bic": "dispersion penalty_scale sample",
        "el-bootstrap": "level draws",
        "el-gumbel": "level adjusted",
        "mdl": "dispersion penalty_scale",
    },
}
NAMES = {
    **{role: set(parts) for role, parts in OPTIONS.items()},
    "plugin": {
        "care",
        "care-published",
        "el",
        "el-published",
        "nar",
        "nar-published",
        "poisson",
        "sbm",
        "sbm-published",
        "spectral",
        "spectral-published",
        "stergm",
        "stergm-published",
    },
    "simulator": {"care", "el", "nar", "poisson", "sbm", "spectral", "stergm"},
    "kind": {"graphs", "matches", "series", "signal"},
}
