# Untested: this recipe has not been built. From the repository's root: conda build packaging/conda
{% set workspace = load_file_data("../../Cargo.toml", from_recipe_dir=True)["workspace"] %}

package:
  name: mv-screen
  version: {{ workspace["package"]["version"] }}

source:
  path: ../..

build:
  number: 0
  skip: true  # [win]
  script:
    - cargo-bundle-licenses --format yaml --output THIRDPARTY.yml
    - cargo install --locked --no-track --root "$PREFIX" --path crates/mv-screen

requirements:
  build:
    - {{ compiler("rust") }}
    - {{ compiler("c") }}
    - {{ stdlib("c") }}
    - cargo-bundle-licenses

test:
  commands:
    - mv-screen simulate | mv-screen run - --label label --top 3

about:
  summary: Screen wide data for any dependence on a class label with the mean-variance rank test
  license: MIT
  license_file:
    - LICENSE
    - THIRDPARTY.yml
