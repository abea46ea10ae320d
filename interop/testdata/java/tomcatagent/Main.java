package tomcatagent;

import java.io.File;
import org.apache.catalina.core.StandardContext;
import org.apache.catalina.startup.Tomcat;

/** A Tomcat with one empty application, /shop, and no connector. It is there for its MBeans. */
public class Main {
    /** Tomcat has no descriptor for a subclass, so it makes an operation of each public method, listenerStop too. */
    public static class Shop extends StandardContext {}

    public static void main(String[] args) throws Exception {
        Tomcat tomcat = new Tomcat();
        tomcat.setBaseDir(new File(".").getAbsolutePath());
        Shop shop = new Shop();
        shop.setName("/shop");
        shop.setPath("/shop");
        shop.addLifecycleListener(new Tomcat.FixContextListener());
        tomcat.getHost().addChild(shop);
        tomcat.start();
        System.out.println("started");
        Thread.currentThread().join();
    }
}
