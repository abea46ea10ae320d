package webapp;

import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import org.apache.catalina.authenticator.DigestAuthenticator;
import org.apache.catalina.startup.Tomcat;
import org.apache.tomcat.util.descriptor.web.SecurityCollection;
import org.apache.tomcat.util.descriptor.web.SecurityConstraint;

/**
 * Usage: InTomcat PORT [PASSWORD]. App in Tomcat 10, as lenient about paths as Tomcat can be set to be. With a password,
 * /caches wants a Digest login as "guard".
 */
public final class InTomcat {
    public static void main(String[] args) throws Exception {
        var tomcat = new Tomcat();
        tomcat.setPort(Integer.parseInt(args[0]));
        tomcat.getConnector().setProperty("address", "127.0.0.1");
        tomcat.getConnector().setEncodedSolidusHandling("decode");
        tomcat.getConnector().setAllowBackslash(true);
        var context = tomcat.addContext(App.CONTEXT, null);
        context.setAllowCasualMultipartParsing(true);
        for (String mapping : App.MAPPINGS) {
            Tomcat.addServlet(context, mapping, new Recorder());
            context.addServletMappingDecoded(mapping, mapping);
        }
        if (args.length > 1) {
            tomcat.addUser("guard", args[1]);
            tomcat.addRole("guard", "any");
            var pages = new SecurityCollection();
            pages.addPattern("/caches/*");
            var constraint = new SecurityConstraint();
            constraint.addAuthRole("any");
            constraint.addCollection(pages);
            context.addConstraint(constraint);
            context.getPipeline().addValve(new DigestAuthenticator());
        }
        tomcat.start();
        tomcat.getServer().await();
    }

    private static final class Recorder extends HttpServlet {
        @Override
        protected void service(HttpServletRequest request, HttpServletResponse response) throws IOException {
            response.setContentType("text/html");
            if (getServletName().equals("/session")) {
                String link = request.getSession().isNew() ? "/console/new" : "/console/known";
                response.setHeader("Location", response.encodeRedirectURL(link));
                response.getWriter().print("<a href='" + response.encodeURL(link) + "'>");
                return;
            }
            response.getWriter().print(
                App.serve(getServletName(), request.getMethod(), request.getRequestURI(), request.getParameter("action"), request::getHeader));
        }
    }
}
