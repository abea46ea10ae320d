package karaf;

import java.util.Map;
import javax.management.ObjectName;
import javax.management.remote.JMXConnector;
import javax.management.remote.JMXConnectorFactory;
import javax.management.remote.JMXServiceURL;

/** Stops a bundle over RMI. The arguments are the URL, the user, the password and the bundle. */
public class StopBundle {
    public static void main(String[] args) throws Exception {
        Map<String, String[]> login = Map.of(JMXConnector.CREDENTIALS, new String[] {args[1], args[2]});
        try (JMXConnector connector = JMXConnectorFactory.connect(new JMXServiceURL(args[0]), login)) {
            ObjectName bundles = new ObjectName("org.apache.karaf:type=bundle,name=root");
            connector.getMBeanServerConnection().invoke(bundles, "stop", new Object[] {args[3]}, new String[] {String.class.getName()});
        }
    }
}
