# The page of BEM coefficients and fits, for every device that a stage runs as it is.

RUNNING = STUDY.model_copy(
    update={"validation": VALIDATION and VALIDATION.model_copy(update={"cases": CASES})}
    | {stage: unvaried(getattr(STUDY, stage)) for stage, _ in STUDY.varied()}
    | {"design": {}}
)

if RUNNING.device_names():
    add_page(
        "bem",
        title="BEM coefficients and radiation fits",
        notebook="bem",
        inputs={
            stage: {name: device_inputs(name)[stage] for name in RUNNING.device_names()}
            for stage in ("hydrodynamics", "radiation")
        },
        order=60,
    )
