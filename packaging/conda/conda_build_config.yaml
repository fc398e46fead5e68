# conda-forge and Bioconda bring their own. These let the recipe be built by itself.
c_stdlib:
  - sysroot  # [linux]
  - macosx_deployment_target  # [osx]
c_stdlib_version:
  - "2.17"  # [linux]
  - "11.0"  # [osx]
c_compiler:
  - gcc  # [linux]
  - clang  # [osx]
rust_compiler:
  - rust
rust_compiler_version:
  - "1.95"
