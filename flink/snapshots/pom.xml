<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>savescope</groupId>
    <artifactId>flink-jobs</artifactId>
    <version>0</version>
  </parent>
  <artifactId>snapshots</artifactId>

  <dependencies>
    <dependency>
      <groupId>savescope</groupId>
      <artifactId>harness</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.apache.flink</groupId>
      <artifactId>flink-statebackend-changelog</artifactId>
      <version>${flink.version}</version>
    </dependency>
    <dependency>
      <groupId>org.apache.flink</groupId>
      <artifactId>flink-dstl-dfs</artifactId>
      <version>${flink.version}</version>
    </dependency>
  </dependencies>

  <!-- ForSt came with Flink 2. -->
  <profiles>
    <profile>
      <id>2.0</id>
      <dependencies>
        <dependency>
          <groupId>org.apache.flink</groupId>
          <artifactId>flink-statebackend-forst</artifactId>
          <version>${flink.version}</version>
        </dependency>
      </dependencies>
    </profile>
    <profile>
      <id>2.2</id>
      <dependencies>
        <dependency>
          <groupId>org.apache.flink</groupId>
          <artifactId>flink-statebackend-forst</artifactId>
          <version>${flink.version}</version>
        </dependency>
      </dependencies>
    </profile>
  </profiles>
</project>
