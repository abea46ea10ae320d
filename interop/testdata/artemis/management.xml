<?xml version="1.0" encoding="UTF-8"?>
<!-- Each match is here for one way in which the broker's precedence differs from Karaf's. amq is aclguard's own account. -->
<management-context xmlns="http://activemq.apache.org/schema">
   <authorisation>
      <allowlist>
         <entry domain="hawtio"/>
         <entry domain="java.nio" key="name=direct"/>
         <!-- Not in java.nio, which has an entry of its own. -->
         <entry domain="*" key="name=mapped"/>
         <entry domain="*" key="type=Compil*"/>
      </allowlist>
      <default-access>
         <access method="get*" roles="amq,view"/>
         <access method="is*" roles="amq,view"/>
         <access method="getSystemProperties" roles="amq"/>
      </default-access>
      <role-access>
         <match domain="org.apache.activemq.artemis">
            <!-- The first prefix wins, and not the longest. A name beats it. -->
            <access method="list*" roles="amq,view"/>
            <access method="listC*" roles="amq,update"/>
            <access method="listUser" roles="amq"/>
            <access method="getTotal*" roles="amq"/>
            <access method="get*" roles="amq,view,update"/>
            <access method="get*" roles="orders"/>
            <access method="*" roles="amq,update"/>
         </match>
         <!-- A match does not fall through to the domain's. -->
         <match domain="org.apache.activemq.artemis" key="subcomponent=queues">
            <access method="browse*" roles="amq,view"/>
            <access method="*" roles="amq"/>
         </match>
         <!-- The dot is any character, so this fits ordersX too. -->
         <match domain="org.apache.activemq.artemis" key="queue=orders.*">
            <access method="remove*" roles="amq,update"/>
            <access method="*" roles="amq,orders"/>
         </match>
         <match domain="org.apache.activemq.artemis" key="queue=orders.e*">
            <access method="*" roles="amq,update"/>
         </match>
         <match domain="org.apache.activemq.artemis" key="queue=&quot;orders.eu&quot;">
            <access method="count*" roles="amq,orders"/>
            <access method="*" roles="amq"/>
         </match>
         <!-- On a queue the key subcomponent comes before address. On an address, address comes before component. -->
         <match domain="org.apache.activemq.artemis" key="address=orders*">
            <access method="*" roles="amq,orders"/>
         </match>
         <match domain="org.apache.activemq.artemis" key="component=acceptors">
            <access method="*" roles="amq"/>
         </match>
         <match domain="org.apache.activemq.artemis" key="name=art*">
            <access method="*" roles="amq,update"/>
         </match>
         <!-- A domain is no prefix of other domains. -->
         <match domain="java">
            <access method="*" roles="amq,orders"/>
         </match>
         <match domain="java.lang" key="type=Memory">
            <access method="*" roles="amq,update"/>
         </match>
      </role-access>
   </authorisation>
</management-context>
