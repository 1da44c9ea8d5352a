"""One side of `meshes.py`: load a device once, with whichever nlfk is on the path."""

import json
import time
import warnings

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    file = input()
    from nlfk import load_device

    imported = time.process_time()
    device = load_device(file)
    seconds = time.process_time() - imported
    force = abs(device.hydrodynamics["Froude_Krylov_force"].sel(influenced_dof="Heave"))
    print(json.dumps([imported, seconds, force.fillna(0).values.tolist()]))
