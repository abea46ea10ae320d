package plantedbroker;

import jakarta.jms.Connection;
import jakarta.jms.Message;
import jakarta.jms.Session;
import java.net.URI;
import org.apache.activemq.ActiveMQConnectionFactory;
import org.apache.activemq.broker.BrokerService;
import org.apache.activemq.network.NetworkConnector;

/** Two bridged ActiveMQ brokers with every kind of MBean. Wherever one can hold a secret, it has one that contains "s3cr3t". */
public final class Main {
    private Main() {}

    public static void main(String[] args) throws Exception {
        BrokerService far = broker("far");
        far.setUseJmx(false);
        far.start();
        URI farAddress = far.getTransportConnectors().get(0).getConnectUri();

        BrokerService broker = broker("amq");
        broker.setSchedulerSupport(true);
        NetworkConnector bridge = broker.addNetworkConnector("static:(" + farAddress + ")?userName=bridge&password=s3cr3t-uri");
        bridge.setUserName("bridge");
        bridge.setPassword("s3cr3t-bridge");
        broker.start();

        var factory = new ActiveMQConnectionFactory(broker.getTransportConnectors().get(0).getConnectUri());
        Connection connection = factory.createConnection("app", "s3cr3t-client");
        connection.setClientID("app");
        Session session = connection.createSession(false, Session.CLIENT_ACKNOWLEDGE);
        session.createConsumer(session.createQueue("idle"));
        session.createConsumer(session.createTemporaryQueue());
        session.createDurableSubscriber(session.createTopic("news"), "reader");
        Message message = session.createTextMessage("order 1");
        session.createProducer(session.createQueue("orders")).send(message);
        session.createProducer(null).send(session.createTopic("news"), message);
        while (bridge.activeBridges().stream().noneMatch(b -> b.getMbeanObjectName() != null && b.getRemoteBrokerName() != null)) {
            Thread.sleep(20);
        }
        System.out.println("started");
        Thread.currentThread().join();
    }

    private static BrokerService broker(String name) throws Exception {
        var broker = new BrokerService();
        broker.setBrokerName(name);
        broker.setPersistent(false);
        broker.setUseShutdownHook(false);
        broker.getManagementContext().setCreateConnector(false);
        broker.addConnector("tcp://127.0.0.1:0").setName("openwire");
        return broker;
    }
}
