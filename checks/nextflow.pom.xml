<!-- The newest Nextflow that Maven Central holds with all its dependencies. -->
<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>mv-screen</groupId>
  <artifactId>nextflow-for-checks</artifactId>
  <version>1</version>
  <dependencies>
    <dependency>
      <groupId>io.nextflow</groupId>
      <artifactId>nextflow</artifactId>
      <version>24.10.0</version>
    </dependency>
  </dependencies>
</project>
