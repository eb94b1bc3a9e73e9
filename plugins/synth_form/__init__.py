"""Methods that replace the limit by planes or paraboloids, and the closed form where it is a plane already."""

from synth import hookimpl


@hookimpl
def synth_methods() -> dict[str, str]:
    return {
        "exact": "synth_form.exact:exact",
        "form": "synth_form.form:form",
        "sorm": "synth_form.sorm:sorm",
        "system_form": "synth_form.system_form:system_form",
    }
