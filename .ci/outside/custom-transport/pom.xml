<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.example</groupId>
    <artifactId>outside</artifactId>
    <version>1</version>
  </parent>

  <!-- Its sources are the example transport and its test, copied in by .ci/outside-project. -->
  <artifactId>custom-transport</artifactId>

  <dependencies>
    <dependency>
      <groupId>dev.loomfetch</groupId>
      <artifactId>loomfetch-api</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.loomfetch</groupId>
      <artifactId>loomfetch-conformance-tests</artifactId>
      <scope>test</scope>
    </dependency>
    <!-- A user's own JUnit, named after the kit and with no BOM, must win over the kit's. -->
    <dependency>
      <groupId>org.junit.jupiter</groupId>
      <artifactId>junit-jupiter</artifactId>
      <version>6.0.1</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-surefire-plugin</artifactId>
        <configuration>
          <failIfNoTests>true</failIfNoTests>
          <argLine>-Djdk.net.hosts.file="${test.hosts}" -XX:+UseSerialGC -XX:TieredStopAtLevel=1</argLine>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
