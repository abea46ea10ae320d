package oldagent;

import java.net.InetSocketAddress;
import org.eclipse.jetty.security.ConstraintMapping;
import org.eclipse.jetty.security.ConstraintSecurityHandler;
import org.eclipse.jetty.security.HashLoginService;
import org.eclipse.jetty.security.UserStore;
import org.eclipse.jetty.security.authentication.BasicAuthenticator;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.servlet.ServletContextHandler;
import org.eclipse.jetty.servlet.ServletHolder;
import org.eclipse.jetty.util.security.Constraint;
import org.eclipse.jetty.util.security.Password;
import org.jolokia.http.AgentServlet;

/** Jolokia 1.7.1's own servlet in Jetty 9, set up by the properties agent.port, agent.user, agent.password and agent.limits. */
public final class Main {
    private Main() {}

    public static void main(String[] args) throws Exception {
        var servlet = new ServletHolder(new AgentServlet());
        servlet.setInitParameter("discoveryEnabled", "false");
        servlet.setInitParameter("allowDnsReverseLookup", "false");
        for (String limit : System.getProperty("agent.limits", "").split(",")) {
            if (!limit.isEmpty()) {
                servlet.setInitParameter(limit.split("=")[0], limit.split("=")[1]);
            }
        }
        servlet.setInitOrder(1);
        var context = new ServletContextHandler();
        context.addServlet(servlet, "/jolokia/*");

        String user = System.getProperty("agent.user", "");
        if (!user.isEmpty()) {
            String password = System.getProperty("agent.password");
            context.setSecurityHandler(basicLogin(user, password));
            // The JVM agent of this generation keeps its login in the same configuration, which version reports.
            servlet.setInitParameter("user", user);
            servlet.setInitParameter("password", password);
        }
        var server = new Server(new InetSocketAddress("127.0.0.1", Integer.getInteger("agent.port")));
        server.setHandler(context);
        server.start();
    }

    private static ConstraintSecurityHandler basicLogin(String user, String password) {
        var users = new UserStore();
        users.addUser(user, new Password(password), new String[] {"agent"});
        var login = new HashLoginService("jolokia");
        login.setUserStore(users);

        var constraint = new Constraint(Constraint.__BASIC_AUTH, "agent");
        constraint.setAuthenticate(true);
        var mapping = new ConstraintMapping();
        mapping.setPathSpec("/*");
        mapping.setConstraint(constraint);

        var security = new ConstraintSecurityHandler();
        security.setAuthenticator(new BasicAuthenticator());
        security.setLoginService(login);
        security.addConstraintMapping(mapping);
        return security;
    }
}
