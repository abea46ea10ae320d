<!-- Goes into broker.xml. There is one of each kind of MBean, and every connection leads back to the broker itself. -->
<cluster-user>cluster</cluster-user>
<cluster-password>s3cr3t-cluster</cluster-password>
<connectors>
   <connector name="self">tcp://BROKER?trustStorePassword=s3cr3t-connector</connector>
</connectors>
<cluster-connections>
   <cluster-connection name="c1">
      <connector-ref>self</connector-ref>
      <static-connectors><connector-ref>self</connector-ref></static-connectors>
   </cluster-connection>
</cluster-connections>
<bridges>
   <bridge name="out">
      <queue-name>ExpiryQueue</queue-name>
      <forwarding-address>DLQ</forwarding-address>
      <transformer>
         <class-name>org.apache.activemq.artemis.core.server.transformer.AddHeadersTransformer</class-name>
         <property key="signing" value="s3cr3t-bridgeTransformer"/>
      </transformer>
      <retry-interval>600000</retry-interval>
      <user>bridge</user>
      <password>s3cr3t-bridge</password>
      <static-connectors><connector-ref>self</connector-ref></static-connectors>
   </bridge>
</bridges>
<diverts>
   <divert name="copy">
      <address>DLQ</address>
      <forwarding-address>nowhere</forwarding-address>
      <transformer>
         <class-name>org.apache.activemq.artemis.core.server.transformer.AddHeadersTransformer</class-name>
         <property key="signing" value="s3cr3t-divertTransformer"/>
      </transformer>
   </divert>
</diverts>
<broker-connections>
   <amqp-connection name="peer" uri="tcp://BROKER?keyStorePassword=s3cr3t-uri" user="peer" password="s3cr3t-peer" auto-start="false">
      <sender address-match="none"/>
   </amqp-connection>
</broker-connections>
<connection-routers>
   <connection-router name="router">
      <local-target-filter>.*</local-target-filter>
   </connection-router>
</connection-routers>
