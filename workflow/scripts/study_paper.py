"""Compute the data of one paper's figures, as set under `papers`."""

from job import cluster_options, device_files, running

from nlfk.config.papers import PrismaticPaper, SixDofPaper
from nlfk.storage import read_result, write_result
from nlfk.studies.devices import stored_device
from nlfk.studies.papers.heaving import heaving_study
from nlfk.studies.papers.prismatic import prismatic_study
from nlfk.studies.papers.six_dof import six_dof_study
from nlfk.studies.provenance import device_settings

with running(snakemake):
    files, settings = list(device_files(snakemake)), snakemake.params.paper
    device = stored_device(*files)
    if snakemake.wildcards.paper == "heaving":
        study = heaving_study(device)
    else:
        files.append(snakemake.input.sweep)
        sweep = read_result(snakemake.input.sweep)
        if snakemake.wildcards.paper == "prismatic":
            study = prismatic_study(device, sweep, PrismaticPaper(**settings).prescribed)
        else:
            study = six_dof_study(
                device, sweep, SixDofPaper(**settings), **cluster_options(snakemake)
            )
    config = {"paper": settings, "device": device_settings(device.written)}
    write_result(study, snakemake.output[0], config=config, inputs=files)
