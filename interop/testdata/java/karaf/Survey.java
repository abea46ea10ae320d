package karaf;

import java.util.Arrays;
import java.util.Map;
import javax.management.MBeanAttributeInfo;
import javax.management.MBeanInfo;
import javax.management.MBeanOperationInfo;
import javax.management.MBeanParameterInfo;
import javax.management.MBeanServerConnection;
import javax.management.ObjectName;
import javax.management.remote.JMXConnector;
import javax.management.remote.JMXConnectorFactory;
import javax.management.remote.JMXServiceURL;

/**
 * Asks Karaf's own guard, over RMI, about every attribute and operation. The arguments are the URL and USER:PASSWORD pairs.
 * Each line has, between tabs: user, "read" or "exec", MBean, member, and whether the guard allows it.
 */
public class Survey {
    public static void main(String[] args) throws Exception {
        for (String login : Arrays.copyOfRange(args, 1, args.length)) {
            String[] credentials = login.split(":", 2);
            try (JMXConnector connector = JMXConnectorFactory.connect(new JMXServiceURL(args[0]), Map.of(JMXConnector.CREDENTIALS, credentials))) {
                survey(connector.getMBeanServerConnection(), credentials[0]);
            }
        }
    }

    private static void survey(MBeanServerConnection server, String user) throws Exception {
        ObjectName guard = new ObjectName("org.apache.karaf:type=security,area=jmx,name=root");
        String[] question = {String.class.getName(), String.class.getName(), String[].class.getName()};
        for (ObjectName name : server.queryNames(null, null)) {
            MBeanInfo info = server.getMBeanInfo(name);
            for (MBeanAttributeInfo attribute : info.getAttributes()) {
                if (attribute.isReadable()) {
                    print(user, "read", name, attribute.getName(), mayRead(server, name, attribute.getName()));
                }
            }
            for (MBeanOperationInfo operation : info.getOperations()) {
                String[] types = Arrays.stream(operation.getSignature()).map(MBeanParameterInfo::getType).toArray(String[]::new);
                Object allowed = server.invoke(guard, "canInvoke", new Object[] {name.toString(), operation.getName(), types}, question);
                print(user, "exec", name, operation.getName() + "(" + String.join(",", types) + ")", allowed);
            }
        }
    }

    private static boolean mayRead(MBeanServerConnection server, ObjectName name, String attribute) {
        try {
            server.getAttribute(name, attribute);
            return true;
        } catch (Exception e) {
            return !(e instanceof SecurityException); // any other failure comes from behind the guard
        }
    }

    private static void print(String user, String kind, ObjectName name, String member, Object allowed) {
        System.out.println(String.join("\t", user, kind, name.toString(), member, allowed.toString()));
    }
}
