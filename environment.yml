# Conda provides only Python, in a version for which every pin of requirements.txt has a wheel.
name: sfplib
channels: [conda-forge]
dependencies:
  - python>=3.11,<3.15
  - pip
  - pip:
      - -r requirements.txt
      - -e .
