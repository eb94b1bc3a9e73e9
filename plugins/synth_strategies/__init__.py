"""The allocation strategies of `synth compare`."""

from synth import hookimpl


@hookimpl
def synth_strategies() -> dict[str, str]:
    modules = {
        "baselines": ["current", "optimal"],
        "stacks": ["worst_case", "rss", "inflated_rss", "law_rss", "static_shift", "dynamic_shift", "crofts"],
        "scaling": ["equal_widths", "equal_grade", "proportional"],
        "pillet": ["inertial", "corrected_inertial", "weighted_inertial", "semi_quadratic", "maximal"],
    }
    return {name: f"synth_strategies.{module}:{name}" for module, names in modules.items() for name in names}
