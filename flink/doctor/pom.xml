<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>savescope</groupId>
    <artifactId>flink-jobs</artifactId>
    <version>0</version>
  </parent>
  <artifactId>doctor</artifactId>

  <dependencies>
    <dependency>
      <groupId>savescope</groupId>
      <artifactId>harness</artifactId>
      <version>${project.version}</version>
    </dependency>
  </dependencies>
</project>
