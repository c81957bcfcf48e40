<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.example</groupId>
    <artifactId>outside</artifactId>
    <version>1</version>
  </parent>

  <!-- The jars that run on a runtime made by jlink, gathered in target/lib. -->
  <artifactId>jlinked</artifactId>

  <dependencies>
    <dependency>
      <groupId>dev.loomfetch</groupId>
      <artifactId>loomfetch-engine</artifactId>
    </dependency>
  </dependencies>

  <build>
    <sourceDirectory>../app</sourceDirectory>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <version>3.11.0</version>
        <executions>
          <execution>
            <goals>
              <goal>copy-dependencies</goal>
            </goals>
            <phase>package</phase>
            <configuration>
              <outputDirectory>target/lib</outputDirectory>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
