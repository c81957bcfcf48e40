<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.loomfetch</groupId>
    <artifactId>loomfetch-parent</artifactId>
    <version>0.2.0</version>
  </parent>

  <artifactId>loomfetch-transport-support</artifactId>
  <name>Loomfetch transport support</name>
  <description>How the Jetty and Apache transports open connections. It is internal to them.</description>

  <dependencies>
    <dependency>
      <groupId>dev.loomfetch</groupId>
      <artifactId>loomfetch-api</artifactId>
    </dependency>
  </dependencies>
</project>
