<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <!-- It has no parent, whose versions of other libraries it would force on those who import it. -->
  <groupId>dev.loomfetch</groupId>
  <artifactId>loomfetch-bom</artifactId>
  <version>0.2.0</version>
  <packaging>pom</packaging>

  <name>Loomfetch BOM</name>
  <description>Keeps the versions of Loomfetch's artifacts in step.</description>
  <inceptionYear>2026</inceptionYear>

  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>dev.loomfetch</groupId>
        <artifactId>loomfetch-api</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.loomfetch</groupId>
        <artifactId>loomfetch-engine</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.loomfetch</groupId>
        <artifactId>loomfetch-transport-jdk</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.loomfetch</groupId>
        <artifactId>loomfetch-transport-support</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.loomfetch</groupId>
        <artifactId>loomfetch-transport-jetty</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.loomfetch</groupId>
        <artifactId>loomfetch-transport-apache</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.loomfetch</groupId>
        <artifactId>loomfetch-conformance-tests</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.loomfetch</groupId>
        <artifactId>loomfetch-jackson</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.loomfetch</groupId>
        <artifactId>loomfetch-micrometer</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.loomfetch</groupId>
        <artifactId>loomfetch-feign</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.loomfetch</groupId>
        <artifactId>loomfetch-redis</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.loomfetch</groupId>
        <artifactId>loomfetch-spring</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.loomfetch</groupId>
        <artifactId>loomfetch-compression</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>dev.loomfetch</groupId>
        <artifactId>loomfetch-validation</artifactId>
        <version>${project.version}</version>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <build>
    <pluginManagement>
      <plugins>
        <plugin>
          <artifactId>maven-clean-plugin</artifactId>
          <version>3.5.0</version>
        </plugin>
        <plugin>
          <artifactId>maven-install-plugin</artifactId>
          <version>3.2.0</version>
        </plugin>
        <plugin>
          <artifactId>maven-deploy-plugin</artifactId>
          <version>3.2.0</version>
        </plugin>
        <!-- Lets spotless:apply run over the whole build. -->
        <plugin>
          <groupId>com.diffplug.spotless</groupId>
          <artifactId>spotless-maven-plugin</artifactId>
          <version>3.11.0</version>
        </plugin>
      </plugins>
    </pluginManagement>
  </build>
</project>
