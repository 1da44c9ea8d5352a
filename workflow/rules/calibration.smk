# Device keys fitted to a validation case. A calibration runs only if its case does.

CALIBRATIONS = {name: own for name, own in chosen(STUDY.calibration).items() if own.case in CASES}
UNCALIBRATED = {
    name: own.case for name, own in chosen(STUDY.calibration).items() if name not in CALIBRATIONS
}

if CALIBRATIONS:
    add_page(
        "calibration",
        title="Calibration on tank records",
        notebook="calibration",
        inputs={
            "results": {name: f"results/calibration/{name}.nc" for name in CALIBRATIONS},
            "device_files": {name: f"results/calibration/{name}.yaml" for name in CALIBRATIONS},
        },
        order=56,
    )


rule calibrate_device:
    input:
        unpack(lambda wildcards: case_inputs(CALIBRATIONS[wildcards.name].case)),
    output:
        result="results/calibration/{name}.nc",
        device="results/calibration/{name}.yaml",
    log:
        "results/logs/calibrate_device/{name}.log",
    benchmark:
        "results/timings/calibrate_device/{name}.tsv"
    wildcard_constraints:
        name=any_of(CALIBRATIONS),
    priority: BEFORE_PAGES
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=4000,
        runtime=240,
    params:
        calibration=lambda wildcards: settings(CALIBRATIONS[wildcards.name]),
        case=lambda wildcards: settings(CASES[CALIBRATIONS[wildcards.name].case]),
        files=lambda wildcards: record_files(CALIBRATIONS[wildcards.name].case),
        folder=lambda wildcards: str(VALIDATION.folder_of(CALIBRATIONS[wildcards.name].case)),
        code=code("calibrate_device.py"),
    script:
        "../scripts/calibrate_device.py"


rule calibrate:
    input:
        ["results/report/calibration.html"] if CALIBRATIONS else [],
    message:
        "".join(
            f"{name} was not calibrated, as the case {case} is off or has no records. "
            for name, case in UNCALIBRATED.items()
        )
        + ("See results/report/calibration.html." if CALIBRATIONS else "Nothing was calibrated.")
