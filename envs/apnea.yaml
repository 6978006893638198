# For `--software-deployment-method conda`. The versions are those of requirements.txt.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - defusedxml==0.7.1
      - edfio==0.4.18
      - finufft==2.6.0
      - jinja2==3.1.6
      - lightgbm==4.7.0
      - numpy==2.4.6
      - pandas==3.1.2
      - pyarrow==26.0.1
      - pydantic==2.14.4
      - python-dateutil==4.0.0
      - pywavelets==1.9.0
      - pyyaml==6.0.5
      - requests==2.34.2
      - rich==15.0.0
      - scikit-learn==1.9.1
      - scipy==1.17.1
      - snakemake==9.27.2
      - soundfile==0.14.0
      - urllib3==2.8.1
      - wfdb==4.3.1
      - xlrd==2.0.2
