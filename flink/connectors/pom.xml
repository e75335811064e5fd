<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>savescope</groupId>
    <artifactId>flink-jobs</artifactId>
    <version>0</version>
  </parent>
  <artifactId>connectors</artifactId>

  <properties>
    <kafka.connector>5.0.0-2.2</kafka.connector>
  </properties>

  <!-- The Kafka connector brings parts of a Jackson that is older than the harness's. -->
  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>com.fasterxml.jackson</groupId>
        <artifactId>jackson-bom</artifactId>
        <version>2.18.2</version>
        <type>pom</type>
        <scope>import</scope>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <dependencies>
    <dependency>
      <groupId>savescope</groupId>
      <artifactId>harness</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.apache.flink</groupId>
      <artifactId>flink-connector-kafka</artifactId>
      <version>${kafka.connector}</version>
    </dependency>
    <dependency>
      <groupId>org.apache.flink</groupId>
      <artifactId>flink-connector-base</artifactId>
      <version>${flink.version}</version>
    </dependency>
    <dependency>
      <groupId>org.apache.flink</groupId>
      <artifactId>flink-connector-files</artifactId>
      <version>${flink.version}</version>
    </dependency>
  </dependencies>

  <!-- Between them, these write versions 1, 2 and 3 of the enumerator's state. -->
  <profiles>
    <profile>
      <id>1.18</id>
      <properties><kafka.connector>3.0.2-1.18</kafka.connector></properties>
    </profile>
    <profile>
      <id>1.19</id>
      <properties><kafka.connector>3.3.0-1.19</kafka.connector></properties>
    </profile>
    <profile>
      <id>1.20</id>
      <properties><kafka.connector>3.4.0-1.20</kafka.connector></properties>
    </profile>
    <profile>
      <id>2.0</id>
      <properties><kafka.connector>4.0.1-2.0</kafka.connector></properties>
    </profile>
    <profile>
      <id>2.1</id>
      <properties><kafka.connector>5.0.0-2.1</kafka.connector></properties>
    </profile>
  </profiles>
</project>
