package tomcatagent;

import jakarta.servlet.http.HttpFilter;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.catalina.Context;
import org.apache.catalina.authenticator.DigestAuthenticator;
import org.apache.catalina.connector.Connector;
import org.apache.catalina.core.StandardContext;
import org.apache.catalina.mbeans.GlobalResourcesLifecycleListener;
import org.apache.catalina.servlets.DefaultServlet;
import org.apache.catalina.startup.Tomcat;
import org.apache.tomcat.util.descriptor.web.ContextEnvironment;
import org.apache.tomcat.util.descriptor.web.ContextResource;
import org.apache.tomcat.util.descriptor.web.FilterDef;

/** A Tomcat that is there for its MBeans. Wherever it can hold a secret, it has one that contains "s3cr3t". */
public class Main {
    /** Tomcat has no descriptor for a subclass, so it makes an operation of each public method, listenerStop too. */
    public static class Shop extends StandardContext {}

    public static class Passing extends HttpFilter {}

    public static void main(String[] args) throws Exception {
        Tomcat tomcat = new Tomcat();
        tomcat.setBaseDir(new File(".").getAbsolutePath());
        tomcat.enableNaming();
        tomcat.getServer().setShutdown("s3cr3t-shutdown");
        addUserDatabase(tomcat);
        addConnector(tomcat, "HTTP/1.1");
        addConnector(tomcat, "AJP/1.3").setProperty("secret", "s3cr3t-ajp");

        Shop shop = new Shop();
        shop.setName("/shop");
        shop.setPath("/shop");
        shop.addLifecycleListener(new Tomcat.FixContextListener());
        tomcat.getHost().addChild(shop);
        Context app = tomcat.addContext("/app", null);
        for (Context context : new Context[] {shop, app}) {
            plant(context);
        }
        tomcat.start();
        tomcat.getServer().getGlobalNamingResources().addEnvironment(environment("global"));
        for (Context context : new Context[] {shop, app}) {
            addNames(context);
            context.getManager().createSession("s3cr3t-session").getSession().setAttribute("card", "s3cr3t-attribute");
        }
        System.out.println("started");
        Thread.currentThread().join();
    }

    private static void plant(Context context) {
        context.addParameter("licence", "s3cr3t-parameter");
        Tomcat.addServlet(context, "files", new DefaultServlet()).addInitParameter("licence", "s3cr3t-servlet");
        var filter = new FilterDef();
        filter.setFilterName("passing");
        filter.setFilterClass("tomcatagent.Main$Passing");
        filter.addInitParameter("licence", "s3cr3t-filter");
        context.addFilterDef(filter);
        var digest = new DigestAuthenticator();
        digest.setKey("s3cr3t-digest");
        context.getPipeline().addValve(digest);
    }

    private static void addNames(Context context) {
        context.getNamingResources().addEnvironment(environment("local"));
        var resource = new ContextResource();
        resource.setName("mail/out");
        resource.setType("java.lang.Object");
        resource.setSingleton(false);
        resource.setProperty("password", "s3cr3t-resource");
        context.getNamingResources().addResource(resource);
    }

    private static ContextEnvironment environment(String name) {
        var entry = new ContextEnvironment();
        entry.setName(name);
        entry.setType("java.lang.String");
        entry.setValue("s3cr3t-environment");
        return entry;
    }

    private static Connector addConnector(Tomcat tomcat, String protocol) {
        var connector = new Connector(protocol);
        connector.setPort(0);
        connector.setProperty("address", "127.0.0.1");
        tomcat.getService().addConnector(connector);
        return connector;
    }

    private static void addUserDatabase(Tomcat tomcat) throws Exception {
        Path users = Files.writeString(Path.of("users.xml"), "<tomcat-users><user username='tom' password='s3cr3t-user' roles='a'/></tomcat-users>");
        var database = new ContextResource();
        database.setName("UserDatabase");
        database.setType("org.apache.catalina.UserDatabase");
        database.setProperty("factory", "org.apache.catalina.users.MemoryUserDatabaseFactory");
        database.setProperty("pathname", users.toAbsolutePath().toString());
        tomcat.getServer().getGlobalNamingResources().addResource(database);
        tomcat.getServer().addLifecycleListener(new GlobalResourcesLifecycleListener());
    }
}
