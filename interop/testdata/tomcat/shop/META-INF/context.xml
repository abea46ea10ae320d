<!-- Wherever an application can hold a secret, this one has one that contains "s3cr3t". -->
<Context>
  <Parameter name="licence" value="s3cr3t-parameter"/>
  <Environment name="licence" type="java.lang.String" value="s3cr3t-environment"/>
  <Resource name="jdbc/shop" type="javax.sql.DataSource" driverClassName="none" username="shop" password="s3cr3t-pool"
            url="jdbc:postgresql://127.0.0.1/shop?password=s3cr3t-url" connectionProperties="licence=s3cr3t-driver"/>
  <Resource name="jdbc/reports" type="javax.sql.DataSource" factory="org.apache.tomcat.jdbc.pool.DataSourceFactory" initialSize="0"
            driverClassName="none" username="shop" password="s3cr3t-pool" url="jdbc:postgresql://shop:s3cr3t-url@127.0.0.1/shop"
            connectionProperties="licence=s3cr3t-driver"/>
  <Valve className="org.apache.catalina.valves.StuckThreadDetectionValve"/>
  <Valve className="org.apache.catalina.valves.CrawlerSessionManagerValve" crawlerUserAgents=".*"/>
  <Valve className="org.apache.catalina.valves.RemoteIpValve"/>
</Context>
