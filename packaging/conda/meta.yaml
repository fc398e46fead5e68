# From the repository's root: conda build -c conda-forge packaging/conda
{% set workspace = load_file_data("../../Cargo.toml", from_recipe_dir=True)["workspace"] %}

package:
  name: mv-screen
  version: {{ workspace["package"]["version"] }}

# The last commit. A path would copy all that lies in target/ too.
source:
  git_url: ../..

build:
  number: 0
  skip: true  # [win]

requirements:
  build:
    - {{ compiler("rust") }}
    - {{ compiler("c") }}
    - {{ stdlib("c") }}

test:
  commands:
    - mv-screen simulate | mv-screen run - --label label --top 3

about:
  summary: Screen wide data for any dependence on a class label with the mean-variance rank test
  license: MIT
  license_file:
    - LICENSE
    - third-party/
