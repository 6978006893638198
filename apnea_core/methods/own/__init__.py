"""Parts shared by the two methods of this project, `multiscale` and `pretrained`."""
