<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>savescope</groupId>
    <artifactId>flink-jobs</artifactId>
    <version>0</version>
  </parent>
  <artifactId>s3</artifactId>
  <description>Flink's own S3 file system, to run the example's job against a bucket.</description>

  <dependencies>
    <dependency>
      <groupId>savescope</groupId>
      <artifactId>harness</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.apache.flink</groupId>
      <artifactId>flink-s3-fs-presto</artifactId>
      <version>${flink.version}</version>
      <!-- The jar holds all that it needs. -->
      <exclusions>
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>build-helper-maven-plugin</artifactId>
        <executions>
          <!-- Modules are built one at a time, so this one compiles the job itself. -->
          <execution>
            <id>add-payments</id>
            <goals><goal>add-source</goal></goals>
            <configuration>
              <sources><source>../basics/src/main/java</source></sources>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
