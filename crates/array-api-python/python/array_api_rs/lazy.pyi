from array_api_rs._standard import *
