"""Search for the best design of one entry under `design`, from where a killed run left off."""

from job import cluster_options, running

from nlfk.config.design import STEERING_KEYS, DesignSearch
from nlfk.config.device import read_device
from nlfk.storage import write_result
from nlfk.studies.design_search import search_designs
from nlfk.studies.freshness import Ledger
from nlfk.studies.journal import Journal
from nlfk.studies.provenance import device_settings
from nlfk.studies.reruns import was_forced

with running(snakemake):
    search, output = DesignSearch(**snakemake.params.search), snakemake.output[0]
    config = read_device(snakemake.config["device_files"][search.device])
    lasting = dict(snakemake.params.items()) | {"search": search.model_dump(exclude=STEERING_KEYS)}
    path = f"results/pieces/design/{snakemake.wildcards.name}.json"
    journal = Journal(path, Ledger().recipe(lasting, ()), fresh=was_forced(output))
    write_result(
        search_designs(config, search, journal, **cluster_options(snakemake)),
        output,
        config={"design": snakemake.params.search, "device": device_settings(config)},
        inputs=snakemake.params.files,
    )
