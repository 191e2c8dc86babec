# The libraries that users have today. Scripts are tested on these as well as on Debian's older ones.
# There are only floors, since a change in one of them is what the tests are there to catch.
# Without them the newest Python may bring older libraries.
channels:
  - conda-forge
dependencies:
  - python
  - scipy>=1.18
  - pandas
  - lmfit>=1.3
  - statsmodels>=0.15
  - scikit-learn
  - matplotlib-base
  - sympy
  - pytorch-cpu=2.9.1 # 2.10.0 crashes on import unless SciPy was imported first
  - r-base>=4.5
  - r-knitr
