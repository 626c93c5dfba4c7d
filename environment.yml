name: epilit
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - arviz-stats>=0.6
  - ipykernel>=6.29
  - jupyterlab>=4.2
  - jupytext>=1.16
  - loky>=3.4
  - matplotlib>=3.9
  - nbconvert>=7.16
  - nbval>=0.11
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2
  - papermill>=2.6
  - scipy>=1.13
  - tqdm>=4.66
  - xarray>=2024.7
  - hatchling>=1.24
  - hypothesis>=6.100
  - pytest>=8.2
  - pytest-xdist>=3.6
  - pip
  - pip:
      - --editable .
