<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>savescope</groupId>
    <artifactId>flink-jobs</artifactId>
    <version>0</version>
  </parent>
  <artifactId>cluster</artifactId>
  <description>The batch job that runs Savescope's work units on a Flink cluster.</description>

  <properties>
    <!-- Built against the oldest release that it runs on. -->
    <flink.release>1.20</flink.release>
    <flink.version>1.20.1</flink.version>
    <maven.compiler.release>11</maven.compiler.release>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.apache.flink</groupId>
      <artifactId>flink-streaming-java</artifactId>
      <version>${flink.version}</version>
      <scope>provided</scope>
    </dependency>
  </dependencies>

  <build>
    <finalName>savescope-cluster</finalName>
    <plugins>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <version>3.4.2</version>
        <configuration>
          <archive>
            <addMavenDescriptor>false</addMavenDescriptor>
            <manifest><mainClass>savescope.cluster.Main</mainClass></manifest>
          </archive>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
