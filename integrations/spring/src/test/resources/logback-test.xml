<!-- Many tests fail a start on purpose, and Spring would log each one. -->
<configuration>
  <root level="OFF"/>
</configuration>
