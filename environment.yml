# The conda route:  conda env create -f environment.yml && conda activate constrained-gp
# Then `snakemake --cores all` works in this folder, and `pip install --no-deps -e .` adds the command.
name: constrained-gp
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - click>=8.2.1
  - h5py>=3.12.1
  - joblib>=1.4
  - jsonschema>=4.21
  - lz4>=4.3.2
  - matplotlib>=3.10
  - mpmath>=1.3
  - netcdf4>=1.7
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - pooch>=1.8
  - psutil>=5.9.4
  - pyproj>=3.6
  - pyyaml>=6.0
  - requests>=2.31
  - scipy>=1.17
  - sympy>=1.13
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - xarray>=2025.1
  - pip:
      - backports-zstd>=1.0
      - c3d>=0.6
      - finufft>=2.5
      - rosbags>=0.11.7,<0.12
      - snakemake[reports]>=9.16,<10
      - snakemake-executor-plugin-slurm>=2.1
