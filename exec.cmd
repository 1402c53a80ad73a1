@rem "npm start" runs the node with exec, so that signals reach it. cmd.exe has no exec, and finds this instead.
@%*
