# A small policy to start from. Pods see the ConfigMap and the Secret's users.properties as one
# folder, and follow edits to either without a restart.
apiVersion: v1
kind: ConfigMap
metadata:
  name: aclguard-policy
data:
  jmx.acl.cfg: |
    get*  = viewer, admin
    is*   = viewer, admin
    list* = viewer, admin
    *     = admin
  aclguard.resources.cfg: |
    # Operations that only start like a read, such as listenerStop, are changes.
    strict-read-wildcards = true
  jmx.acl.java.lang.Runtime.cfg: |
    getSystemProperties = admin
    getInputArguments   = admin
  jmx.acl.com.sun.management.cfg: |
    * = admin
  jmx.acl.jdk.management.jfr.cfg: |
    * = admin
---
apiVersion: v1
kind: Secret
metadata:
  name: aclguard-secrets
stringData:
  # Nobody can sign in until this holds accounts; `aclguard user add` writes such a file.
  users.properties: ""
  # The agent's password. The Deployment does not start while it is empty; a sidecar needs none.
  agent-password: ""
