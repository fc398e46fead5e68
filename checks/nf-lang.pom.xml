<!-- The strict parser of Nextflow 25.04. Nextflow itself is not on Maven Central in that version. -->
<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>mv-screen</groupId>
  <artifactId>nf-lang-for-checks</artifactId>
  <version>1</version>
  <dependencies>
    <dependency>
      <groupId>io.nextflow</groupId>
      <artifactId>nf-lang</artifactId>
      <version>25.04.0</version>
    </dependency>
  </dependencies>
</project>
