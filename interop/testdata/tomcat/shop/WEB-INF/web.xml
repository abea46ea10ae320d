<web-app xmlns="https://jakarta.ee/xml/ns/jakartaee" version="6.0">
  <servlet>
    <servlet-name>start</servlet-name>
    <jsp-file>/start.jsp</jsp-file>
    <init-param><param-name>licence</param-name><param-value>s3cr3t-servlet</param-value></init-param>
  </servlet>
  <servlet-mapping><servlet-name>start</servlet-name><url-pattern>/start</url-pattern></servlet-mapping>
</web-app>
